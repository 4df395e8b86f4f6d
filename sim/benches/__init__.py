"""The benches. Each holds a core to the model on the same traffic."""
