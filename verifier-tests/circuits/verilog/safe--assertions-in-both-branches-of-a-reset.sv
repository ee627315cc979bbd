// Each assertion holds only in its own branch.
module top(input clk, input rst_n, input up);
  reg [2:0] count = 0;
  always_ff @(posedge clk, negedge rst_n) begin : counter
    if (rst_n == 1'b0) begin
      count <= 0;
      held: assert (!rst_n);
    end else begin
      case (count)
        5: count <= 0;
        default: begin count <= count + up; low: assert (count < 5); end
      endcase
      assert (rst_n);
    end
  end : counter
endmodule
