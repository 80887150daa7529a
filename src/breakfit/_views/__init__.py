"""A fit as text, pictures, plain data and files."""
