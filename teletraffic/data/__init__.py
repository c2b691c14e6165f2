"""Plain data that readers hand to models, and the engine that readers and writers share."""
