"""What turns notebooks and data into the site and the PDF."""
