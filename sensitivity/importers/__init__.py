"""One importer for each language that models are written in. Each returns a `ModelDraft`, which one writer saves."""
