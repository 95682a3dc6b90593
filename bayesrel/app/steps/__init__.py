"""The three steps in which a study is put together."""
