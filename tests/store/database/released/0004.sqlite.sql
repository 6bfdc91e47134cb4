BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0004');
CREATE TABLE bases (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (name)
);
INSERT INTO "bases" VALUES(1,'default');
CREATE TABLE contents (
	hash TEXT NOT NULL, 
	deflated BLOB NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "contents" VALUES('880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6',X'789C6D8D4D0AC2401483F73D4518900151FCDB0D781271F1C4411ECC1F7D6DB1966EBC8DE02DBC8927D152A40CB80BC99724516BD0D581ABD7C3E07D7FAE7C64E90BE19B350550078B1445F8C46E640E4A8B27E7B45A40696FCF5CFB513B2A2F56AB6351D175ECE6AB5FABA192A9E218640080253A610335DC618F69995C2CC520518B3936EB59FF179FDE337E9BF121865FB01B820F1FDE4C6B');
INSERT INTO "contents" VALUES('4d97d48e1efc841d445e440485346181edcc90075f3b47ea5263fed79e7f56cd',X'789C8B8E8E36D4B1D0318FD58936D031D33105D2263AC63A46B1400608C502008D670895');
INSERT INTO "contents" VALUES('6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b',X'789C2B4F4C4FB552A82ECDCB2C39BCD24AE151D31AFDDCFCCCE25AAEE2CCAA542B2E0585D2BC548582FCE2E2CCA4CC1C889A6825F5DCD494CCD25C75251D0525F59CC4A2F4540833A314C48AE5CA492DAB84E84535152854965894995892999F570C52A0A0A0AB505D9C69A5A004B24EC15601C9E4C49CFCA2622B8572A00315B4140C0D546BB16A805B8FAADE08457D5E7E1E5CC6182403006F694DC8');
INSERT INTO "contents" VALUES('fe4db65ba75691664974fb599e48e70f3483488bda16732f74c99e8cf96840b0',X'789C8B8E8E36D131D6318AD58936D031D33105D2863A163AE6B1400608C502008CF70895');
INSERT INTO "contents" VALUES('a412701998ac7b8ebd6cca8b5e9a5d87f9b781cda404295fe210999dde8dfc38',X'789CAB56CA4EAD2C0EC9F7CD4C2F4A2C4955B2AA562A48AC54B2522A4F4C4F55D2512A49AC00727252CB2A956A7594CA12734A53515517675641E8DCC49C1CA0D2DCD494CCD25CA04E2803A839B10868546D6D2D00E8012527');
CREATE TABLE definitions (
	hash TEXT NOT NULL, 
	written TEXT NOT NULL, 
	lowered TEXT NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "definitions" VALUES('e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601','{"unité":"€/mois"}','["pay",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["pay","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10','{"une possibilité":["''small''","''medium''","''large''"]}','["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["small",null],1,"''small''"],["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"]],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85','{"unité":"€/mois","variations":[{"si":"size = ''small''","alors":"pay * 10%"},{"si":"size = ''medium''","alors":"pay * 20%"},{"sinon":"pay * 30%"}]}','["tax",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["small",null],0,"''small''"]],["="],3,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],4,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"pay",0,"pay"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["tax","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819','{"unité":"€/mois"}','["wage",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["wage","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04','{"une possibilité":["''medium''","''large''","''huge''"]}','["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"],["constant",[],["huge",null],1,"''huge''"]],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4','{"unité":"€/mois","variations":[{"si":"size = ''medium''","alors":"wage * 10%"},{"si":"size = ''large''","alors":"wage * 20%"},{"sinon":"wage * 30%"}]}','["levy",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],3,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["large",null],0,"''large''"]],["="],4,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"wage",0,"wage"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["levy","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
CREATE TABLE git_commits (
	base_id INTEGER NOT NULL, 
	hash TEXT NOT NULL, 
	version INTEGER, 
	PRIMARY KEY (base_id, hash), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "git_commits" VALUES(1,'ed5919e95a7d513cd19575dd3d94212ed0adfe40',1);
INSERT INTO "git_commits" VALUES(1,'97c55337a7462467550a7725a43df78d9274b469',NULL);
INSERT INTO "git_commits" VALUES(1,'d1f5f9878240de9cb5cc38ec2f15866874d05a75',2);
CREATE TABLE namespaces (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	name TEXT NOT NULL, 
	parent TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE replacements (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	target TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	priority DOUBLE NOT NULL, 
	only_in TEXT NOT NULL, 
	except_in TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE result_reads (
	reads_hash TEXT NOT NULL, 
	rule TEXT NOT NULL, 
	PRIMARY KEY (reads_hash, rule)
);
INSERT INTO "result_reads" VALUES('e684a86b1d1cb401b1c3ea5cecf51a66','pay');
INSERT INTO "result_reads" VALUES('e684a86b1d1cb401b1c3ea5cecf51a66','tax');
INSERT INTO "result_reads" VALUES('e684a86b1d1cb401b1c3ea5cecf51a66','size');
INSERT INTO "result_reads" VALUES('cf5670f7ac12d9d420a98a0b8c8c8653','size');
INSERT INTO "result_reads" VALUES('cf5670f7ac12d9d420a98a0b8c8c8653','levy');
INSERT INTO "result_reads" VALUES('cf5670f7ac12d9d420a98a0b8c8c8653','wage');
CREATE TABLE results (
	situation_id INTEGER NOT NULL, 
	rule TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	status TEXT NOT NULL, 
	number DOUBLE, 
	text TEXT, 
	unit TEXT, 
	outcome TEXT NOT NULL, 
	inputs_hash TEXT NOT NULL, 
	reads_hash TEXT NOT NULL, 
	PRIMARY KEY (situation_id, rule, version), 
	FOREIGN KEY(situation_id) REFERENCES situations (id)
);
INSERT INTO "results" VALUES(1,'tax',1,'value',10.0,NULL,'€/mois','{"status":"value","value":10.0,"unit":"€/mois","missing":[]}','b458b4be5ba79e110f85a910a006fa5302a7db9db310202a7ac3425bcfc8334e','e684a86b1d1cb401b1c3ea5cecf51a66');
INSERT INTO "results" VALUES(1,'levy',2,'value',10.0,NULL,'€/mois','{"status":"value","value":10.0,"unit":"€/mois","missing":[]}','e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9','cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO "results" VALUES(2,'levy',2,'value',10.0,NULL,'€/mois','{"status":"value","value":10.0,"unit":"€/mois","missing":[]}','e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9','cf5670f7ac12d9d420a98a0b8c8c8653');
CREATE TABLE rule_metadata (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE rule_references (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	aspect TEXT NOT NULL, 
	target TEXT NOT NULL, 
	target_aspect TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	line_offset INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "rule_references" VALUES(1,1,1,2,'tax','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(2,1,1,2,'tax','value','pay','value','reference',3);
INSERT INTO "rule_references" VALUES(3,1,2,NULL,'levy','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(4,1,2,NULL,'levy','value','wage','value','reference',3);
CREATE TABLE rules (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	name TEXT NOT NULL, 
	namespace TEXT NOT NULL, 
	title TEXT NOT NULL, 
	type TEXT, 
	private BOOLEAN NOT NULL, 
	file TEXT NOT NULL, 
	line INTEGER NOT NULL, 
	logic_hash TEXT NOT NULL, 
	definition_hash TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(definition_hash) REFERENCES definitions (hash)
);
INSERT INTO "rules" VALUES(1,1,1,2,'pay','','Pay','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO "rules" VALUES(2,1,1,2,'size','','Size','string',0,'r.yaml',2,'26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47','d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO "rules" VALUES(3,1,1,2,'tax','','Tax','number',0,'r.yaml',4,'0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6','a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO "rules" VALUES(4,1,2,NULL,'wage','','Wage','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819');
INSERT INTO "rules" VALUES(5,1,2,NULL,'size','','Size','string',0,'r.yaml',2,'0b9fdb597c5d7ccba8b6a8e35c15e9ba0c000326634d286cae1791cc4fa565a4','9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04');
INSERT INTO "rules" VALUES(6,1,2,NULL,'levy','','Levy','number',0,'r.yaml',4,'75729a2f75e2f4baa4fe7bb57ee96ce3c532127d6df15cf4d56ba4cc68fe8056','94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4');
CREATE TABLE situation_migrations (
	id INTEGER NOT NULL, 
	situation_id INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	instructions_hash TEXT NOT NULL, 
	answers_before TEXT NOT NULL, 
	rules_before TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(situation_id) REFERENCES situations (id), 
	FOREIGN KEY(instructions_hash) REFERENCES contents (hash)
);
INSERT INTO "situation_migrations" VALUES(1,1,2,'a412701998ac7b8ebd6cca8b5e9a5d87f9b781cda404295fe210999dde8dfc38','{"pay":"100","size":"''small''"}','["tax"]');
CREATE TABLE situations (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	answers TEXT NOT NULL, 
	rules TEXT NOT NULL, 
	today DATE NOT NULL, 
	version INTEGER DEFAULT '0' NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (base_id, name), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "situations" VALUES(1,1,'one','{"wage":"100","size":"''medium''"}','["levy"]','2026-06-15',1);
INSERT INTO "situations" VALUES(2,1,'later','{"wage":"100","size":"''medium''"}','["levy"]','2026-06-15',2);
CREATE TABLE source_files (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	path TEXT NOT NULL, 
	position INTEGER, 
	content_hash TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(content_hash) REFERENCES contents (hash)
);
INSERT INTO "source_files" VALUES(1,1,1,2,'r.yaml',0,'880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO "source_files" VALUES(2,1,2,NULL,'r.yaml',0,'6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b');
CREATE TABLE tags (
	base_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	PRIMARY KEY (base_id, name), 
	FOREIGN KEY(base_id, version) REFERENCES versions (base_id, number)
);
INSERT INTO "tags" VALUES(1,'v2',2);
CREATE TABLE versions (
	base_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	message TEXT NOT NULL, 
	dialect TEXT NOT NULL, 
	allows_cycles BOOLEAN NOT NULL, 
	git_commit TEXT, 
	rule_count INTEGER NOT NULL, 
	sources_hash TEXT NOT NULL, 
	importer_format INTEGER NOT NULL, 
	measures TEXT NOT NULL, 
	reading TEXT DEFAULT '{}' NOT NULL, 
	PRIMARY KEY (base_id, number), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "versions" VALUES(1,1,'2024-01-01 12:00:00.000000','First','1',0,'ed5919e95a7d513cd19575dd3d94212ed0adfe40',3,'55f29eb31d5bc7ada91fb129bdb692c5e323b6ff2bd9c56eeaadbdadd2d2e3ca',2,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"origin":{"paths":["r.yaml"],"ignore":[],"dialect":null},"schedule":"4d97d48e1efc841d445e440485346181edcc90075f3b47ea5263fed79e7f56cd"}');
INSERT INTO "versions" VALUES(1,2,'2024-03-01 12:00:00.000000','Second','1',0,'d1f5f9878240de9cb5cc38ec2f15866874d05a75',3,'9796958f53fe852bbce95b8df5a6faba595689d1ce1606e81aa015211e0e03d0',2,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"origin":{"paths":["r.yaml"],"ignore":[],"dialect":null},"schedule":"fe4db65ba75691664974fb599e48e70f3483488bda16732f74c99e8cf96840b0"}');
CREATE INDEX ix_rules_name ON rules (base_id, name);
COMMIT;
