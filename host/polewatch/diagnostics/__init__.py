"""The answers of `survey`, `trend`, `iv` and `eis`: JSON, a sentence, a table and a plot each."""
