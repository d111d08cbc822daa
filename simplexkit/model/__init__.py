"""What a user hands in and gets back: models, options, bases, results and errors."""
