"""What can be asked of a `Core`: a folder for each family of questions, with its kernels."""
