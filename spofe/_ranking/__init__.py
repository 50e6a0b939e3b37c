"""The paper's ranking: which polynomial terms describe the kernel components."""
