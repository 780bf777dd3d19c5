"""From paths to text: folders, archives, workbooks, compression and encodings."""
