# Writes a .pth file that adds one absolute folder to Python's search path, and one beside the file itself.
function(write_search_path file folder neighbour)
    if(folder MATCHES "[^ -~]")
        # Python 3.11 reads the file in the locale's encoding, which on Windows is not UTF-8. It runs a line
        # that begins with "import", so that one can spell the folder in ASCII.
        string(HEX "${folder}" digits)
        set(folder "import sys; sys.path.append(bytes.fromhex('${digits}').decode(sys.getfilesystemencoding(), 'surrogateescape'))")
    endif()
    file(WRITE "${file}" "${folder}\n${neighbour}\n")
endfunction()
