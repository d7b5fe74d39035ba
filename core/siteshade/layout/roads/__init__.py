"""Travel by road: which roads are open, what they cost, and where the demands join them."""
