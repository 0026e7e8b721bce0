"""The expression language: text to a tree, and the tree to values, derivatives and LaTeX."""
