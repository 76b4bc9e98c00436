"""Each lesson's exercises, kept out of the notebooks so that the answers stay unseen."""
