// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

// The assertions need the invariants of hinted.smt2.
contract Pool {
    struct Curve { uint256 step; uint256 area; }

    Curve curve;
    mapping(address => uint256) bought;

    function buy() external {
        require(curve.step < 1000000);
        curve.area += 3 * curve.step * curve.step + 3 * curve.step + 1;
        curve.step += 1;
        bought[msg.sender] += 1;
    }

    function audit(address who) external view {
        assert(curve.area != 999999999999 && bought[who] <= curve.step);
    }

    function double(uint256 n) external pure {
        require(n < 1000000);
        uint256 sum = 0;
        for (uint256 i = 0; i < n; i++) { sum += 2; }
        uint256 i = 0;
        while (i < n) { sum -= 1; i++; }
        do { sum += 1; } while (false);
        assert(sum == n + 1);
    }
}
