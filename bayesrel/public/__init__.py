"""How the public names and results are set apart from the code behind them."""
