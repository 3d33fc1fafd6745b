"""Blocks of elements as the MPC, the Central Bureau and Find_Orb print them."""
