export const FILE_NAME = /^\/\/ (\S+\.js)\n/;

export const blocksIn = (text) => [...text.matchAll(/```js\n([^]*?)```/g)].map(([, block]) => block);

/** The examples of a page that name their file in their first line. */
export const filesIn = (text) =>
  Object.fromEntries(
    blocksIn(text)
      .filter((block) => FILE_NAME.test(block))
      .map((block) => [FILE_NAME.exec(block)[1], block]),
  );
