"""When bodies rise, transit and set, and for how long they are observable in each night."""
