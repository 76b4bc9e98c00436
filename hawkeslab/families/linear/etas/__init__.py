"""The ETAS model in Ogata's parameters, for any p > 0 and for incomplete catalogues."""
