"""The local stack behind `quintet up`: embedded servers, and the processes around them."""
