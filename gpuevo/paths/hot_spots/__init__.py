"""The nodes whose mean distance to the others changed most (Gupta, Aggarwal and Han 2011, introduction)."""
