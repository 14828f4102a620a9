"""Problems and answers as data, with their validation. Imports nothing else of pwlflow."""
