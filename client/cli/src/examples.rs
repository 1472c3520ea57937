//! What `--help` shows below the options.

pub const ALL: &str = "\
Examples:
  pir-dsn dev                          run a network on this machine, in one terminal
  pir-dsn put photo.jpg                store a file, and print its link
  pir-dsn get photo.jpg -o copy.jpg    fetch it, without anyone learning which file it is
  pir-dsn ui                           do the same in a browser

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 no such file, 4 no miner gave the right bytes, \
5 the miners refuse so large a scan, 130 interrupted.";

pub const DEV: &str = "\
Examples:
  pir-dsn dev                                  a validator, one miner, and a subnet of four
  pir-dsn dev --validators 4 --subnet 7 --home big
  pir-dsn dev --retrieval-price 0.001          miners that charge for queries";

pub const PUT: &str = "\
Examples:
  pir-dsn put report.pdf photos/               a file and a folder, each with its link
  pir-dsn put video.mp4 --keep 1year --dry-run
  pir-dsn put data.csv --public --store 1 --store 2 --max-price 0.5
  pg_dump shop | pir-dsn put - --name shop.sql

After an interruption, run the same command again: it goes on, and pays nothing twice.";

pub const GET: &str = "\
Examples:
  pir-dsn get report.pdf                       one of your files, by name
  pir-dsn get 'pirdsn://2/FID#KEY' -o inbox/   anyone's, by link
  pir-dsn get - < link.txt                     the same, with the link out of the process list
  pir-dsn get note.txt --hide-among 100 -o -   among 100 of like size, and to standard output
  pir-dsn get note.txt --hide-among all        in the whole store, and not only its shelf
  pir-dsn get a.pdf b.pdf c.pdf -o inbox/      several, which share the miners' work
  pir-dsn get film.mp4 --range 0-1023 -o -     its first KiB; also 4096- and -1024
  pir-dsn get photos --list                    what is in a stored folder
  pir-dsn get photos --file 2024/cat.jpg       one file of it

After an interruption, run the same command again: it goes on from where it was.";

pub const RM: &str = "\
Examples:
  pir-dsn rm report.pdf photos
  pir-dsn rm - < links.txt";

pub const RENEW: &str = "\
Examples:
  pir-dsn renew report.pdf --keep 90d --dry-run
  pir-dsn renew report.pdf photos --keep 1year --max-price 2PIR";

pub const SEND: &str = "\
Examples:
  b3sum data.csv                     the FID for the wallet's Market.request_upload
  pir-dsn send data.csv --store 1";

pub const TOKENS: &str = "\
`get` buys tokens when it needs them, but a purchase just before a fetch suggests who is fetching.

Examples:
  pir-dsn tokens                               what each miner asks, and what this home has
  pir-dsn tokens buy --store 2 --count 500";

pub const CHECKPOINT: &str = "\
Nodes see which checkpoint a client starts from. Use one that many share, not one of your own.

Examples:
  pir-dsn checkpoint --chain old.json -o new.json       proved from the old spec
  pir-dsn checkpoint --chain old.json -o new.json --rpc ws://127.0.0.1:9944";

pub const KEY: &str = "\
Examples:
  pir-dsn key new --password
  pir-dsn key import < phrase.txt
  pir-dsn key show --phrase";

pub const COMPLETIONS: &str = "\
Examples:
  pir-dsn completions bash > ~/.local/share/bash-completion/completions/pir-dsn
  pir-dsn completions zsh > \"${fpath[1]}/_pir-dsn\"
  pir-dsn completions fish > ~/.config/fish/completions/pir-dsn.fish";
