"""Study files: their keys, and how they become the objects of the model."""
