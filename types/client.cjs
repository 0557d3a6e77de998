// This entry has only types. The file lets tools that resolve every entry find one.
module.exports = {};
