"""The plant's end of the bus, with the safety rules that hold whatever the controller does."""
