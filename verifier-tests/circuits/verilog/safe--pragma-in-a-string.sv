// Neither a string nor an escaped name holds a comment or an attribute.
module top(input \a/*b , input \c*/d );
  wire [167:0] text = "(* parallel_case *)//";
  always @* assert (text[15:0] == 16'h2f2f && text[143:136] == 8'h70 && (\a/*b | \c*/d ) >= \a/*b );
endmodule
