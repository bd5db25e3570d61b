"""What the penalties make worth doing: the paper's results, and their measure on forecast and real classes."""
