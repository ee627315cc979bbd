// May stay unknown.
// Credits, packets under way and packets in the buffer always add up to the buffer's size.
module top(input clk, input send, input arrive, input drain);
  reg [15:0] credits = 40000, flying = 0, stored = 0;
  wire s = send && credits != 0, a = arrive && flying != 0, d = drain && stored != 0;
  always @(posedge clk) begin
    credits <= credits - s + d;
    flying <= flying + s - a;
    stored <= stored + a - d;
  end
  always @* assert (stored <= 40000);
endmodule
