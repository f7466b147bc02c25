"""What the cells of a table hold: headers, text, numbers and dates."""
