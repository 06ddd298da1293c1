"""The models for a range of K, the K to recommend, and the file that holds them."""
