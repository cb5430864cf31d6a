// Plays samples to the cochlea, with gaps and stalls, and holds each result to the model's.
module testbench;
  localparam SAMPLES = 200, TAPS = 8, RESULTS = SAMPLES * TAPS;

  reg [15:0] samples[0:SAMPLES-1];
  reg [24:0] envelopes[0:RESULTS-1];
  reg [3:0] spikes[0:RESULTS-1];
  initial begin
    $readmemh("samples.hex", samples);
    $readmemh("envelopes.hex", envelopes);
    $readmemh("spikes.hex", spikes);
  end

  reg clk = 0, rst = 1, i_valid = 0, o_ready = 0;
  reg [15:0] i_payload = 0;
  wire i_ready, o_valid;
  wire [2:0] o_tap;
  wire [24:0] o_envelope;
  wire [3:0] o_spikes;

  cochlea dut (
      .clk(clk), .rst(rst),
      .i_valid(i_valid), .i_ready(i_ready), .i_payload(i_payload),
      .o_valid(o_valid), .o_ready(o_ready),
      .o_tap(o_tap), .o_envelope(o_envelope), .o_spikes(o_spikes)
  );

  always #5 clk = !clk;
  always @(posedge clk) rst <= 0;  // one clock of reset is enough

  // An offer stays until it is taken.
  integer sent = 0;
  always @(posedge clk)
    if (!rst && (!i_valid || i_ready)) begin
      i_valid <= 0;
      if (sent < SAMPLES && $random % 2) begin
        i_valid <= 1;
        i_payload <= samples[sent];
        sent <= sent + 1;
      end
    end

  // An unknown bit fails too, and so does a vector that could not be read.
  integer got = 0;
  wire right = o_tap == got % TAPS && o_envelope == envelopes[got] && o_spikes == spikes[got];
  always @(posedge clk)
    if (!rst) begin
      o_ready <= $random;
      if (^{i_ready, o_valid} === 1'bx) $fatal(1, "FAIL: a handshake is unknown");
      if (o_valid && o_ready) begin
        if (right !== 1) $fatal(1, "FAIL: result %0d differs from the model's", got);
        got <= got + 1;
      end
      if (got == RESULTS) begin
        $display("PASS: %0d results equal the model's", got);
        $finish;
      end
    end

  initial #(1000 * RESULTS) $fatal(1, "FAIL: only %0d results came", got);
endmodule
