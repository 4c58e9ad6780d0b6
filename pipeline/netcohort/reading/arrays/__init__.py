"""Networks in arrays, whichever format held them."""
