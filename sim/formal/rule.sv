// The paper's encoding-decoding rule for q = 4, from tables that the golden model writes out.
// arithmetic.py defines the macros, here and in the proofs of arithmetic.

// For each symbol at this position, after this run: its contribution, lowest first. A fifth entry
// counts all the ways to go on. There is no run before a codeword: its length is zero.
module contributions (
    input [7:0] position,
    input [1:0] run_symbol,
    input [4:0] run_length,
    output reg [5*`WIDTH-1:0] row
);
  always @* begin
    row = 0;
    casez ({run_length, run_symbol})
      `CONTRIBUTIONS
    endcase
  end
endmodule

// T(i), which is zero outside the table.
module cardinalities (input [7:0] position, output reg [`WIDTH-1:0] cardinality);
  always @*
    case (position)
      `CARDINALITIES
      default: cardinality = 0;
    endcase
endmodule
