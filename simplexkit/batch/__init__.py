"""Many models in one call: stacked arrays (`stacked.py`), or a list of models and files (`many.py`)."""
