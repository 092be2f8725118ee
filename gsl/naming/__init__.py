"""Names and phrases for what gsl learns, as they appear in files and on screen."""
