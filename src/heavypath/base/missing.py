"""The words by which files and frames say that there is nothing, in lower case."""

NO_VALUE = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "\\n", "<na>"})
NO_PARENT = NO_VALUE | {"-"}
