"""Reading and writing files safely, and notices of slow work."""
