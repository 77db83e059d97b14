"""What only the chapters need: their examples, their stored results, and the book's build."""
