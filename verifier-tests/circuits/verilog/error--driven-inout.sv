// Refused at 2: `pin`
module top(input drive, inout pin);
  assign pin = drive ? 1'b1 : 1'bz;
  always @* if (drive) assert (pin);
endmodule
