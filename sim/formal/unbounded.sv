// What the unbounded proofs share. claims.py defines the macros, here and in the proofs.

// Gives a wire inside a core a name in the proof. If the core has no such wire, Yosys says so.
`define PROBE(bits, name, path) (* hierconn *) wire [bits-1:0] path ; wire [bits-1:0] name = path ;

// The cores power up in any state, and are reset in the first clock and at any later time.
module first_reset (input clk, rst, output reg was_reset = 0);
  always @(posedge clk) was_reset <= 1;
  always @* if (!was_reset) assume (rst);
endmodule
