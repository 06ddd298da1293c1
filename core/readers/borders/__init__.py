"""Which pixels have no data: by their tags, and as what surrounds or frays the scene."""
