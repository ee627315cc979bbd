// Refused at 4: floating point
module part #(parameter real P = 1.0) (); always @* assert (P * 1e9 < 1); endmodule
module top;
  part #(.P(4e-9)) p();
endmodule
