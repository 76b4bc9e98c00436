"""The slow, general methods that serve a model which gives only its intensity."""
