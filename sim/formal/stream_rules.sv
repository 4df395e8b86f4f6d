// Both cores keep the AXI4-Stream rules, whatever arrives at their inputs and whenever they stall
// or are reset. prover.py defines the widths, and ID for cores with several codes.

module stream_rules (
    input clk, rst,
    input [`MESSAGE_PORT-1:0] message,
    input [`SYMBOL_PORT-1:0] symbols,
    input [3:0] encoder_id, decoder_id,
    input encoder_valid, encoder_last, encoder_ready,
    input decoder_valid, decoder_last, decoder_ready
);
  initial assume (rst);

  wire [`SYMBOL_PORT-1:0] encoded;
  wire [3:0] encoded_id;
  wire encoded_valid, encoded_last;
  dloco_encoder encoder (
      .clk, .rst,
      .s_axis_tdata(message), .s_axis_tvalid(encoder_valid), .s_axis_tlast(encoder_last),
      .m_axis_tdata(encoded), .m_axis_tvalid(encoded_valid), .m_axis_tlast(encoded_last),
`ifdef ID
      .s_axis_tid(encoder_id), .m_axis_tid(encoded_id),
`endif
      .m_axis_tready(encoder_ready)
  );

  wire [`MESSAGE_PORT-1:0] decoded;
  wire [3:0] decoded_id;
  wire [4:0] flags;
  wire decoded_valid, decoded_last;
  dloco_decoder decoder (
      .clk, .rst,
      .s_axis_tdata(symbols), .s_axis_tvalid(decoder_valid), .s_axis_tlast(decoder_last),
      .m_axis_tdata(decoded), .m_axis_tvalid(decoded_valid), .m_axis_tlast(decoded_last),
`ifdef ID
      .s_axis_tid(decoder_id), .m_axis_tid(decoded_id),
`endif
      .m_axis_tuser(flags), .m_axis_tready(decoder_ready)
  );

`ifndef ID
  assign encoded_id = 0, decoded_id = 0;
`endif

  source_rules #(`SYMBOL_PORT, `SYMBOL_BITS * `SYMBOLS_PER_BEAT) encoder_output (
      .clk, .rst, .valid(encoded_valid), .ready(encoder_ready),
      .data(encoded), .sideband({5'b0, encoded_id, encoded_last})
  );
  source_rules #(`MESSAGE_PORT, `MESSAGE_BITS) decoder_output (
      .clk, .rst, .valid(decoded_valid), .ready(decoder_ready),
      .data(decoded), .sideband({flags, decoded_id, decoded_last})
  );
endmodule

module source_rules #(parameter WIDTH = 8, USED = 8) (
    input clk, rst, valid, ready,
    input [WIDTH-1:0] data,
    input [9:0] sideband
);
  reg was_reset = 0, was_stalled = 0, ever_ready = 0;
  always @(posedge clk) begin
    was_reset <= rst;
    was_stalled <= !rst && valid && !ready;
    ever_ready <= ever_ready || ready;

    if (was_reset) idle_after_reset: assert (!valid);
    if (was_stalled) valid_holds: assert (valid);
    if (was_stalled) payload_holds: assert ($stable(data) && $stable(sideband));
    if (valid) padding_is_zero: assert (data >> USED == 0);

    stalled_beat_is_taken: cover (was_stalled && ready);
    valid_does_not_wait_for_ready: cover (was_stalled && !ever_ready);
  end
endmodule
