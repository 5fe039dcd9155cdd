"""What the steps hand each other: arrays over sites, with each field's meaning declared once."""
