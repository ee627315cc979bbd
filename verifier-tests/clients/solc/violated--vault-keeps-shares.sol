// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

contract Vault {
    struct Account { uint256 shares; uint256 lockedUntil; }

    uint256 constant CAP = 1e30;
    uint256 public totalAssets;
    uint256 public totalShares;
    mapping(address => Account) accounts;

    function deposit(uint256 assets) external {
        require(assets <= CAP && totalAssets <= CAP - assets && totalShares <= CAP);
        uint256 shares = totalShares == 0 || totalAssets == 0 ? assets : assets * totalShares / totalAssets;
        accounts[msg.sender].shares += shares;
        accounts[msg.sender].lockedUntil = block.number;
        totalShares += shares;
        totalAssets += assets;
    }

    function redeem(uint256 shares) external returns (uint256 assets) {
        require(0 < shares && shares <= accounts[msg.sender].shares && block.number > accounts[msg.sender].lockedUntil);
        assets = shares * totalAssets / totalShares;
        totalShares -= shares;
        totalAssets -= assets;
    }

    function audit(address who) external view {
        assert(accounts[who].shares <= totalShares);
    }
}
