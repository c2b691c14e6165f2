"""What several models have: call traffic, voice, growth and modules."""
