"""Which class of the truth each class of a map stands for."""
