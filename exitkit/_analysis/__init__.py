"""Transfer functions, the predictor, and the questions that are put to it."""
