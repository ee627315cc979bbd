// The first branch that matches is taken, and the default value stays if none does.
module top(input a, input b);
  logic u, v, w, x;
  always_comb begin
    {u, v, w, x} = '1;
    unique case (1'b1) a: u = 0; b: u = 1; endcase
    priority casez ({a, b}) 2'b1?: v = 0; endcase
    (* full_case, parallel_case *) case (1'b1) a: w = 0; b: w = 1; endcase
    unique if (a) x = 0; else if (b) x = 1;
    assert ({u, v, w, x} == {4{!a}});
  end
endmodule
