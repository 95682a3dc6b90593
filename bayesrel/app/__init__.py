"""The page in the browser. Its state is a study in a private folder, and the library does all the computing."""
