"""Pull-out tests, and Ikeda's crack spacing derived again."""
