"""Views of the runs. Each is a function `present(results) -> Presentation`, named in conf/experiment."""
