"""The rover, as Nav2 and the Husky's topics offer it."""
