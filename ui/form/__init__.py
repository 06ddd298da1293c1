"""The form that all jobs share: the scene, its truth, the area and the options."""
