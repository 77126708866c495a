"""The live service: acquisition, ring buffer, worker and publisher."""
