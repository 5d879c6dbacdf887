"""Age-structured stocks of known status, and abundance indices of them."""
