//! The console through OpenSSH: a real `sshd` on loopback, with keys and files of its own.
#![cfg(unix)]

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::support::pty::Pty;
use crate::support::{BINARY, Sandbox};

struct Server {
    sandbox: Sandbox,
    port: u16,
    daemon: Child,
}

impl Server {
    /// `settings` are more lines of its configuration, in which `GRIDWOLF` stands for the binary.
    fn start(settings: &str) -> Self {
        let sandbox = Sandbox::new();
        for key in ["host", "user"] {
            let made = Command::new("ssh-keygen")
                .args(["-q", "-t", "ed25519", "-N", "", "-f"])
                .arg(sandbox.path(key))
                .status();
            assert!(made.expect("OpenSSH's client is installed").success());
        }
        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
            .and_then(|free| free.local_addr())
            .expect("a port")
            .port();
        sandbox.write(
            "known_hosts",
            format!("[127.0.0.1]:{port} {}", sandbox.read("host.pub")),
        );
        let (root, settings) = (
            sandbox.root().display(),
            settings.replace("GRIDWOLF", &launcher(&sandbox)),
        );
        let configuration = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {root}/host\nAuthorizedKeysFile {root}/user.pub\nPidFile none\n\
             AuthenticationMethods publickey\nStrictModes no\nUsePAM no\nDisableForwarding yes\n{settings}\n"
        );
        // Run by root, sshd needs the empty folder that its service would have made.
        std::fs::create_dir_all("/run/sshd").ok();
        let mut command = Command::new("/usr/sbin/sshd");
        command
            .arg("-Df")
            .arg(sandbox.write("sshd_config", configuration))
            .arg("-E")
            .arg(sandbox.path("sshd.log"));
        let daemon = command
            .stdin(Stdio::null())
            .spawn()
            .expect("OpenSSH's server is installed");
        let mut server = Self {
            sandbox,
            port,
            daemon,
        };
        while TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
            assert!(
                server.daemon.try_wait().expect("a child").is_none(),
                "{}",
                server.sandbox.read("sshd.log")
            );
            sleep(Duration::from_millis(20));
        }
        server
    }

    fn log_in(&self, command: &str) -> Pty {
        let (port, hosts) = (
            self.port.to_string(),
            format!(
                "UserKnownHostsFile={}/known_hosts",
                self.sandbox.root().display()
            ),
        );
        let mut ssh = self.sandbox.program(
            "ssh",
            &["-t", "-F", "none", "-i", "user", "-p", &port, "-o", &hosts],
        );
        ssh.args([
            "-o",
            "IdentitiesOnly=yes",
            "-o",
            "IdentityAgent=none",
            "-o",
            "BatchMode=yes",
            "127.0.0.1",
        ]);
        ssh.arg(command.replace("GRIDWOLF", &launcher(&self.sandbox)));
        Pty::spawn(ssh)
    }

    /// A process that has ended but has not been reaped counts as gone.
    fn console_is_running(&self) -> bool {
        let listed = Command::new("ps")
            .args(["-o", "stat=", "-p", self.sandbox.read("pid").trim()])
            .output();
        listed
            .expect("ps runs")
            .stdout
            .trim_ascii()
            .first()
            .is_some_and(|state| *state != b'Z')
    }
}

/// A shell's words that start the binary in the sandbox, and leave its process id there.
fn launcher(sandbox: &Sandbox) -> String {
    let variables = sandbox
        .environment()
        .map(|(name, path)| format!("{name}='{}'", path.display()))
        .join(" ");
    format!(
        "cd '{}' && echo $$ > pid && exec env LC_ALL=C.UTF-8 {variables} '{BINARY}'",
        sandbox.root().display()
    )
}

impl Drop for Server {
    fn drop(&mut self) {
        self.daemon.kill().and_then(|()| self.daemon.wait()).ok();
    }
}

#[test]
fn a_killed_connection_ends_the_console_and_a_new_one_resumes_it() {
    let server = Server::start("");
    let mut ssh = server.log_in("GRIDWOLF");
    ssh.wait_for("Cost $20,370/h")
        .send(":iterations 8\ror")
        .wait_for("it saves $12,709/h");
    ssh.send("\r")
        .wait_for("Cost $7,661/h -12,709")
        .send(":iterations 9999\ror")
        .wait_for("/9999");
    assert!(server.console_is_running());

    ssh.signal(Signal::KILL).end();
    let killed = Instant::now();
    while server.console_is_running() {
        assert!(
            killed.elapsed() < Duration::from_secs(2),
            "the console outlived its connection"
        );
        sleep(Duration::from_millis(20));
    }

    let mut ssh = server.log_in("GRIDWOLF --resume");
    ssh.wait_for("WHAT-IF TCSC on 5-8, 70% capacitive")
        .wait_for("Cost $7,661/h -12,709");
    assert_eq!(
        ssh.send("u")
            .wait_for("LIVE")
            .wait_for("Cost $20,370/h")
            .send("q")
            .end(),
        0
    );
}

#[test]
fn a_forced_command_gives_a_trainee_the_console_and_no_files() {
    let server = Server::start("ForceCommand GRIDWOLF --restricted");
    let mut ssh = server.log_in("six-bus");
    ssh.wait_for("six-bus")
        .send(":save mine.toml\r")
        .wait_for("not available in restricted mode");
    assert_eq!(ssh.send("q").end(), 0);
    assert_eq!(server.log_in("convert six-bus mine.toml").end(), 2);
    assert!(!server.sandbox.path("mine.toml").exists());
}
