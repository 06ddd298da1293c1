"""The jobs that answer a question with no K and no training: water and floods, and change."""
