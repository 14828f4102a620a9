"""The solving methods. `table` lists them, and each is imported when it is first used."""
