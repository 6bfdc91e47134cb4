"""What a JavaScript project says of the engine and the compiler that it runs on."""
