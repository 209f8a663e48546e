"""The data structures, one to a file, each generic over the algebra."""
