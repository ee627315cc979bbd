module top(input [1:0] i, input [2:0] j, input [15:0] d);
  struct packed { logic [3:0] a; logic [3:0][1:0] b; logic [3:0] c; } s, t;
  assign s = d;
  always @* begin
    t = 0;
    t.c[j] = 1;
    assert (t[15:4] == 0);
    assert (s.c[i] == d[i] && s.b[i] == d[4 + 2 * i +: 2]);
    if (i < 3) assert (s.a[i +: 2] == d[12 + i +: 2]);
    if (i > 0) assert (s.c[i -: 2] == d[i -: 2]);
  end
endmodule
