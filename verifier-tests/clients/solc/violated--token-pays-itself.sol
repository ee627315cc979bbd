// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

contract Token {
    address owner;
    uint256 public totalSupply;
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;

    constructor(uint256 supply) {
        owner = msg.sender;
        totalSupply = supply;
        balanceOf[msg.sender] = supply;
    }

    function approve(address spender, uint256 amount) external returns (bool) {
        allowance[msg.sender][spender] = amount;
        return true;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        move(msg.sender, to, amount);
        return true;
    }

    function transferFrom(address from, address to, uint256 amount) external returns (bool) {
        require(allowance[from][msg.sender] >= amount);
        allowance[from][msg.sender] -= amount;
        move(from, to, amount);
        return true;
    }

    function mint(address to, uint256 amount) external {
        require(msg.sender == owner && amount <= type(uint256).max - totalSupply);
        totalSupply += amount;
        balanceOf[to] += amount;
    }

    function burn(uint256 amount) external {
        require(balanceOf[msg.sender] >= amount);
        balanceOf[msg.sender] -= amount;
        totalSupply -= amount;
    }

    function audit(address a, address b) external view {
        assert(a == b || balanceOf[a] + balanceOf[b] <= totalSupply);
    }

    function move(address from, address to, uint256 amount) private {
        require(balanceOf[from] >= amount);
        uint256 credited = balanceOf[to] + amount;
        balanceOf[from] -= amount;
        balanceOf[to] = credited;
    }
}
