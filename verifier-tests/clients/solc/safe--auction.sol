// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

contract Auction {
    address public highestBidder;
    uint256 public highestBid;
    uint256 public escrowed;
    uint256 public bidders;
    bool public ended;
    mapping(address => uint256) pendingReturns;
    mapping(address => bool) registered;

    function register() external {
        require(!registered[msg.sender] && bidders < 1000);
        registered[msg.sender] = true;
        bidders += 1;
    }

    function resign() external {
        require(registered[msg.sender]);
        registered[msg.sender] = false;
        bidders -= 1;
    }

    function bid() external payable {
        require(!ended && registered[msg.sender] && msg.value > highestBid);
        require(msg.value <= type(uint256).max - escrowed);
        pendingReturns[highestBidder] += highestBid;
        highestBidder = msg.sender;
        highestBid = msg.value;
        escrowed += msg.value;
    }

    function withdraw() external {
        uint256 amount = pendingReturns[msg.sender];
        pendingReturns[msg.sender] = 0;
        escrowed -= amount;
        payable(msg.sender).transfer(amount);
    }

    function end() external {
        require(!ended);
        ended = true;
        escrowed -= highestBid;
    }

    function audit(address who) external view {
        assert(pendingReturns[who] <= escrowed);
    }
}
