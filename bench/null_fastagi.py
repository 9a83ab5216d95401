"""The least that a FastAGI server can do: set one variable."""

import asyncio
import sys


async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    await reader.readuntil(b"\n\n")
    writer.write(b'SET VARIABLE SHIREI_ANSWER "kawasaki"\n')
    await reader.readline()
    writer.close()


async def serve(host: str, port: str) -> None:
    server = await asyncio.start_server(answer, host, int(port))
    print("listening", flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
