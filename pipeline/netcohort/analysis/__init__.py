"""What a finished run's clusters mean: their parameters, predictions from them, and checks of the model."""
