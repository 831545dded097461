"""The `confia` command."""
